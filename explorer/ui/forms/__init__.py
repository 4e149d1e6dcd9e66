"""The fields and menus in which a user states settings, problems and studies."""
