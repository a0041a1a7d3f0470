"""Realisations of a block model's grades: side by side, stacked, or as a GSLIB grid."""
