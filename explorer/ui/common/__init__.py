"""What every part of the page is built from: its components, its HTML and the open browser tab."""
