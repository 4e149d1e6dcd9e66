"""What is going wrong in a run, and which setting to change. Unlike a method, a check may see the optimum."""
