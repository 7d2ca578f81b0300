"""Station plugins, and the example networks that use them."""
