"""What a plan should cost."""
