"""What every controller of a fleet with docks shares: trips, guidance and the schedule of sorties.

A sortie is a flight from a dock and back. Its shift is the part that it spends on station, over the targets.
"""
