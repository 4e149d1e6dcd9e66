"""The commands' flags. These modules import nothing numerical, so that --help is quick."""
