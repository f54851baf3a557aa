"""How long a plan lasts with every connection down, from the raw case and the checked levels of its stores."""
