"""From a stabilizer code to a memory experiment, with a schedule of gates that keeps its distance."""
