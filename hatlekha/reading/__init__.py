"""From images to readings: a character, a number, a postal code or a page."""
