"""Samples of the augmented density, in which the design is random too. SSO and iSSO are built on them."""
