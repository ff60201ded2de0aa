"""Slot-by-slot simulation. It rests on the model alone and shares no formula with the analysis."""
