"""The advice and its costs, in sentences, tables and charts."""
