NAME          CARDS
OBJNAME
    PROFIT
ROWS
 N  OTHER
 N  PROFIT    $ blank fields repeat the line above
 L  1                                                                   00000070
 E  2
COLUMNS
    X         PROFIT              1.   1                   2.
              2                  +.5
    M         'MARKER'                 'INTORG'
    Y         1                  1D1   $ a comment
    M         'MARKER'                 'INTEND'
RANGES
    R         2         1.600000000000000088817841970013e+00
    S         1                    1
BOUNDS
 LI B         Y                    1
 UI B         Y                    3
 UP OTHER     X                   -1
ENDATA
