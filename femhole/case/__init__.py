"""A Case as plain, validated data, and the reading of users' files."""
