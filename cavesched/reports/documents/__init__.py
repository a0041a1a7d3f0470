"""A report as plain blocks of text, tables and pictures, and its two forms: a page and a PDF."""
