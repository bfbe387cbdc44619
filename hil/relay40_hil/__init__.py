"""Hardware in the loop: campaigns, benches and the emulated DSK."""
