"""What is computed: one folder a topic, one module a product. A module that sets PRODUCT is found by itself."""
