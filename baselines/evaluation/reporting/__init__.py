"""Results for people to read: tables, figures, pages and video."""
