"""The built-in cases. They use ddbench's public names alone, as a user's do."""
