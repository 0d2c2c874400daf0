"""The containers that tables come in. Each gives sheets of cells, and knows nothing of what they mean."""
