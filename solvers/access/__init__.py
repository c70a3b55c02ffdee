"""Who blocks whom: conditions as BDDs, and how they are learnt."""
