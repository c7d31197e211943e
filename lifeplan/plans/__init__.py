"""One module for each planning question. Nothing here prints, draws or writes."""
