"""Documents, instalments, payments and interest: pure, and the same for every scheme."""
