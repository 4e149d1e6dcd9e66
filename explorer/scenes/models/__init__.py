"""Pictures of the thing being designed."""
