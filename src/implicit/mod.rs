//! Closed curves and surfaces, as the zero set of a field.
