"""Physics only: trusses, isolated shear buildings, ground motion and random vibration."""
