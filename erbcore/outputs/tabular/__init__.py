"""Tables for people, CSV files and workbooks."""
