NAME          FIXED
ROWS
 N  COST
 G  ROW 1
 E  ROW 2
COLUMNS
    COL 1     COST               1.0   ROW 1              1.0
    COL 2     ROW 1              2.0   ROW 2             -1.0
RHS
              ROW 1              4.0
BOUNDS
 FR BND       COL 2
 UP BND       COL 1             1e30
ENDATA
