/* The resident loader. It starts the newest whole application. With none, or with the loader
 * switch on, it serves the link until it has one. */
#include "chip.h"
#include "flash.h"
#include "uart.h"

enum {
    BLINK_TICKS = 64
};

static r40_terminal terminal;
static uint32_t ticks;

void dsk_block_interrupt(void)
{
}

void dsk_timer_interrupt(void)
{
    DSK_SET_LEDS(++ticks & BLINK_TICKS ? 2 : 4);
}

static void start_application(void)
{
    r40_copies copies;
    const r40_copy *copy = &copies.current;

    r40_copies_find(&dsk_flash, R40_KIND_APPLICATION, &copies);
    if (!copy->offset)
        return;
    dsk_load(r40_copy_word(&dsk_flash, copy, 1), copy->offset + R40_COPY_HEADER_BYTES, copy->words);
    dsk_jump(r40_copy_word(&dsk_flash, copy, 2));
}

void dsk_main(void)
{
    dsk_start_chip();
    DSK_SET_LEDS(0);
    if (!(DSK_SWITCHES() & DSK_SWITCH_LOADER))
        start_application();

    r40_terminal_init(&terminal, &dsk_flash, &dsk_header.identity);
    dsk_uart_start();
    dsk_start_timer(DSK_TICK_COUNTS);
    dsk_set_interrupts(INTERRUPT_TIMER1);
    for (;;) {
        int32_t byte = dsk_uart_receive();
        terminal.locked = (DSK_SWITCHES() & DSK_SWITCH_LOCK) != 0;
        if (byte < 0)
            dsk_idle();
        else if (r40_terminal_hear(&terminal, (uint8_t)byte))
            dsk_uart_reply(&terminal);
    }
}
