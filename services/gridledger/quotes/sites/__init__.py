"""The steps of a site's quote: read the files, register the sites, price each month, and say what could be saved."""
