"""Times, dates, numbers and angles, from the text that a file gives for them."""
