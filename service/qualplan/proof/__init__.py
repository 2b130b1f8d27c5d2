"""Checks of certificates in closed form. They share no code with any solver or its model."""
