"""Linear and mixed-integer programs that set the rates and repair a schedule."""
