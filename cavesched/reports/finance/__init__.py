"""The financial model: a schedule's cash flows after capital and tax."""
