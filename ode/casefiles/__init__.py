"""Reading case counts from files as people save them."""
