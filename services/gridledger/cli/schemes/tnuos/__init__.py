"""The commands of TNUoS, for generators and for suppliers."""
