"""Files of draws, by drawpoint and time: a history, or a schedule made elsewhere."""
