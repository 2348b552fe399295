* Every section and bound type.
NAME free
OBJSENSE
 MAX
ROWS
 N cost
 L cap
 G need
 E link
 N spare
COLUMNS
 x cost 1 cap 2.5
 x need 1
 m1 'MARKER' 'INTORG'
 y cost -1e3 link 1
 m2 'MARKER' 'INTEND'
 z need -1 spare 4
 w link 3
 x link 1D-2
RHS
 rhs cost -7 cap 10
 rhs need 1 link 2
RANGES
 range cap 4 link -1
BOUNDS
 UP bound x 4
 LO bound x -1
 BV bound y
 MI bound z
 PL bound z
 FX bound w 2
ENDATA
