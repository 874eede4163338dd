"""All compiled code: arrays and numbers in and out, no input or output."""
