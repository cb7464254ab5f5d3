"""Chapter 8's toolbox: from a lab's recordings to scores and a saved model."""
