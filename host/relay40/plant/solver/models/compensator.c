#include "compensator.h"

#include <math.h>

#include "../constants.h"
#include "../controls/transfer.h"

#define BLOCK_ABOVE 2.0 /* only a current source with nowhere to go gets here */

static void drive(plant *network, void *state)
{
    plant_compensator *c = state;
    double *current = network->inputs + c->input;

    plant_spin(&c->frame, network, 0);
    for (int k = 0; k < 2; k++)
        c->firing[k] += c->of_order * (c->order[k] - c->firing[k]) + PLANT_TRICKLE;
    if (c->is_svc) {
        for (int k = 0; k < 2; k++) {
            double flux = network->outputs[c->flux_output + k];
            current[k] = -c->firing[0] * (2 * network->step_cos * flux - c->earlier_flux[k]);
            c->earlier_flux[k] = flux;
        }
    } else {
        current[0] = c->frame.cos * c->firing[0] - c->frame.sin * c->firing[1];
        current[1] = c->frame.sin * c->firing[0] + c->frame.cos * c->firing[1];
    }
}

/* In the frame, the negative sequence turns once in the window's half cycle, and drops out. */
static double measure(const plant *network, plant_compensator *c)
{
    const double *v = network->outputs + c->voltage_output;
    double alpha = (2 * v[0] - v[1] - v[2]) / 3, beta = (v[1] - v[2]) / PLANT_ROOT_3;
    double d = plant_mean(&c->measured[0], c->frame.cos * alpha + c->frame.sin * beta);
    double q = plant_mean(&c->measured[1], c->frame.cos * beta - c->frame.sin * alpha);

    c->locked[0] += c->of_lock * (d - c->locked[0]) + PLANT_TRICKLE;
    c->locked[1] += c->of_lock * (q - c->locked[1]) + PLANT_TRICKLE;
    return sqrt(d * d + q * q);
}

static double bus_current(const plant_compensator *c, const plant_compensator_signals *s)
{
    return c->is_svc ? s->v * s->output / (1 - c->x * s->output) : s->output;
}

static void update(plant *network, void *state)
{
    plant_compensator *c = state;
    plant_compensator_signals *s = &c->signals;
    double wanted;

    if (c->wait-- > 0)
        return;
    c->wait = c->every - 1;
    s->v = measure(network, c);
    s->vref = plant_ramp_advance(&c->vref);
    s->blocked = !c->in_service || s->v < c->block_below || (!c->is_svc && s->v > BLOCK_ABOVE);
    wanted = s->output + c->gain * (s->vref - s->v - c->slope * bus_current(c, s));
    s->output = s->blocked != 0 ? 0 : plant_clip(wanted, c->least, c->most);
    s->at_limit = s->blocked == 0 && s->output != wanted;
    s->current = bus_current(c, s);
    if (c->is_svc) {
        c->order[0] = c->most - s->output;
    } else {
        double size =
            sqrt(c->locked[0] * c->locked[0] + c->locked[1] * c->locked[1]) + PLANT_TRICKLE;
        c->order[0] = s->output * c->locked[1] / size;
        c->order[1] = -s->output * c->locked[0] / size;
    }
}

static const plant_model model = {.drive = drive, .update = update};
const plant_model *const plant_compensator_model = &model;
