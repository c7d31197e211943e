"""What runs notebooks: their catalog and parameters, the runner, and the pages made from their outputs."""
