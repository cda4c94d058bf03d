"""Studies made of many solves, which say what robustness costs and what it buys."""
