"""The rest of a day that has begun.

earlier_sheet  reads the sheet that the yards have worked from
standing       what is done, under way and still to do
queues         the places in each bay's queue, and the trucks' times
lowering       the rest as an ordinary instance, for `solve`
model          a linear program over those places
patching       keeps the old loads and adds the others, greedily
bound          a lower bound, by a flow over stretches of time
changes        which rows differ from the earlier sheet's
checker        checks the rest by arithmetic alone
replanning     the quickest rest, with the fewest changes
sheet          puts it on a sheet
"""
