"""The messages in and out, and the dialects in which other systems send them."""
