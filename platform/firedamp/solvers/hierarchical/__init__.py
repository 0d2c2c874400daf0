"""The hierarchical model behind `best`: years within facilities within a basin, around a default. See docs/best.md."""
