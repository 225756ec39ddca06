"""Setting a year's TNUoS tariffs from its locational elements. Sections and tables are those of the forecast."""
