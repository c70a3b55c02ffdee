"""When the night does not go to plan: replanning on the same layout, shunting, and simulated nights."""
