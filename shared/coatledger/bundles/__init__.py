"""A bundle: everything that an auditor needs to replay one plant, in one ZIP file."""
