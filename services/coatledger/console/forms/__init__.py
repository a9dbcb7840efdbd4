"""Forms made from the record models, so that a new field or table needs no page of its own."""
