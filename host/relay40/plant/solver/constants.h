/* Numbers that several parts of the solver use. */
#ifndef PLANT_CONSTANTS_H
#define PLANT_CONSTANTS_H

#define PLANT_PI 3.14159265358979323846
#define PLANT_ROOT_3 1.73205080756887729353

/* Keeps a dying value out of the subnormal numbers, on which some processors crawl. */
#define PLANT_TRICKLE 1e-100

#endif
