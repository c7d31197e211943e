"""From a signed plan and its filled-in sheet to the verdict, in numbers and in words."""
