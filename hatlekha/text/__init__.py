"""Reading Bangla text: a word, a line or a page, freely or as one of some choices."""
