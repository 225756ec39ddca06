"""Where the rules meet the log: intake, projections, the billing day and operators' decisions."""
