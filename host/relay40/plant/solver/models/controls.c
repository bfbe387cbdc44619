#include "controls.h"

#include <math.h>

#include "../constants.h"

#define LEAST_VOLTAGE 1e-6 /* so that power over voltage is a current */

static void measure(const plant *network, plant_controls *c, plant_signals *s)
{
    const double *v = network->outputs + c->voltage_output;
    const double *i = network->outputs + c->machine->output;
    double alpha = c->turns * (2 * v[0] - v[1] - v[2]) / 3;
    double beta = c->turns * (v[1] - v[2]) / PLANT_ROOT_3, along, across;

    s->vt = plant_max(plant_mean(&c->vt, sqrt(alpha * alpha + beta * beta)), LEAST_VOLTAGE);
    s->p = plant_mean(&c->p, alpha * i[0] + beta * i[1]);
    s->q = plant_mean(&c->q, beta * i[0] - alpha * i[1]);
    along = s->vt + (c->rc * s->p + c->xc * s->q) / s->vt;
    across = (c->xc * s->p - c->rc * s->q) / s->vt;
    s->vc = sqrt(along * along + across * across);
    s->ifd = c->machine->field_current;
    s->speed_deviation = c->machine->speed - 1;
}

/* Steps the regulator on a guess of the rate feedback, and gives what the guess lacked. */
static double regulate(const plant_controls *c, plant_regulator *r, double uel_error, double vf)
{
    plant_signals *s = &r->signals;
    s->vf = vf;
    if (c->uel)
        plant_uel_step(&r->uel, s, uel_error);
    if (c->exciter == PLANT_ST1A)
        plant_st1a_step(&r->st1a, s, c->wiring);
    else if (c->exciter == PLANT_EXST1)
        plant_exst1_step(&r->exst1, s, c->wiring);
    else if (c->exciter == PLANT_ST5B)
        plant_st5b_step(&r->st5b, s, c->wiring);
    else
        plant_sexs_step(&r->sexs, s, c->wiring);
    return s->vf - vf;
}

/* A rate feedback's loop is far quicker than a step, so a step's delay would make it oscillate.
 * More feedback never gives more output, so a guess and its result bracket the answer, and the
 * Illinois rule closes in. */
static void solve_rate_feedback(plant_controls *c, double uel_error)
{
    const plant_regulator before = c->regulator;
    double kept = before.signals.vf, kept_lack = regulate(c, &c->regulator, uel_error, kept);
    double last = kept, last_lack = kept_lack, guess = kept + kept_lack;

    for (int k = 0; k < 60 && fabs(last_lack) > 1e-12; k++) {
        double lack;
        c->regulator = before;
        lack = regulate(c, &c->regulator, uel_error, guess);
        if ((lack > 0) != (last_lack > 0)) {
            kept = last;
            kept_lack = last_lack;
        } else {
            kept_lack /= 2;
        }
        last = guess;
        last_lack = lack;
        guess = lack == kept_lack ? last : last - lack * (last - kept) / (lack - kept_lack);
    }
}

static void excite(plant_controls *c, plant_signals *s)
{
    double uel_error = 0, failed = plant_ramp_advance(&c->failed_voltage);

    if (!c->started)
        c->vref.value = s->vc + c->rest_error;
    s->vref = plant_ramp_advance(&c->vref);
    if (c->pss)
        plant_pss2a_step(&c->pss2a, s);
    if (c->oel == PLANT_OEL_PAJUELO)
        plant_oel_pajuelo_step(&c->oel_pajuelo, s, c->wiring);
    else if (c->oel == PLANT_OEL_1995)
        plant_oel_1995_step(&c->oel_1995, s, c->wiring);
    else if (c->oel == PLANT_OEL_ELSAMAHY)
        plant_oel_elsamahy_step(&c->oel_elsamahy, s, c->wiring);
    if (c->uel == PLANT_UEL1)
        uel_error = plant_uel1_error(&c->uel1, s);
    else if (c->uel == PLANT_UEL2)
        uel_error = plant_uel2_error(&c->uel2, s);
    if (c->has_rate_feedback)
        solve_rate_feedback(c, uel_error);
    else
        regulate(c, &c->regulator, uel_error, 0);

    if (c->health == PLANT_HEALTHY)
        c->machine->exciter_voltage.value = s->efd;
    else if (c->health == PLANT_STUCK)
        c->machine->exciter_voltage.value = failed;
    else
        c->machine->exciter_voltage.value = plant_clip(s->efd, -fabs(failed), fabs(failed));
}

static void update(plant *network, void *state)
{
    plant_controls *c = state;
    plant_signals *s = &c->regulator.signals;

    if (c->wait-- > 0)
        return;
    c->wait = c->every - 1;
    measure(network, c, s);
    if (c->exciter)
        excite(c, s);
    else
        s->efd = c->machine->exciter_voltage.value;
    if (c->governor) {
        plant_ieeeg1_step(&c->ieeeg1, s, plant_ramp_advance(&c->load_reference));
        c->machine->torque.value = s->torque;
    } else {
        s->torque = c->machine->torque.value;
    }
    c->started = 1;
}

static const plant_model model = {.update = update};
const plant_model *const plant_controls_model = &model;
