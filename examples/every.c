/* An algorithm in C: order every K periods, and cover the demands that fall due before the next order.
 *
 *     cc -O2 -o every examples/every.c
 *     ./every INSTANCE.json PLAN.json K
 *
 * It writes the orders alone, to which the study adds the cheapest containers and dispatches. To need no library, it
 * scans the instance for its few keys; a real program should use a JSON parser.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void fail(const char *message) {
    fprintf(stderr, "every: %s\n", message); /* the last line goes into the run's message */
    exit(1);
}

/* Whether a key belongs to the paper's model, which is all that this program plans for. */
static int is_known(const char *key) {
    const char *known[] = {"periods", "setup_cost", "unit_cost", "holding_cost", "containers", "capacity",
                           "cost",    "demands",    "quantity",  "earliest",     "latest"};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (!strcmp(key, known[i])) return 1;
    return 0;
}

int main(int count, char **arguments) {
    long interval = count == 4 ? atol(arguments[3]) : 0;
    if (interval < 1) fail("give an instance, a file for the plan, and the periods between two orders");
    FILE *instance = fopen(arguments[1], "r");
    if (!instance) fail("the instance cannot be read");

    /* The keys come in a fixed order: `periods` first, and a demand's `quantity` before its `latest`. */
    long long periods = 0, quantity = 0, latest, *ordered = NULL;
    char key[32];
    while (fscanf(instance, "%*[^\"]\"%31[^\"]\"", key) == 1) {
        if (!is_known(key)) fail("the instance has a key beyond the paper's model");
        if (!strcmp(key, "periods") && fscanf(instance, ":%lld", &periods) == 1)
            ordered = calloc(periods + 1, sizeof *ordered);
        if (!ordered) fail("the instance does not begin with its periods");
        if (!strcmp(key, "quantity") && (fscanf(instance, ":%lld", &quantity) != 1 || fgetc(instance) != ','))
            fail("a quantity is no whole number");
        if (!strcmp(key, "latest") && fscanf(instance, ":%lld", &latest) == 1)
            ordered[latest - (latest - 1) % interval] += quantity;
    }

    FILE *plan = fopen(arguments[2], "w");
    if (!plan) fail("the plan cannot be written");
    int orders = 0;
    fprintf(plan, "{\"orders\": [");
    for (long long period = 1; period <= periods; period++)
        if (ordered[period])
            fprintf(plan, "%s{\"period\": %lld, \"quantity\": %lld}", orders++ ? ", " : "", period, ordered[period]);
    fprintf(plan, "], \"counters\": {\"orders\": %d}}\n", orders);
    return fclose(plan) != 0;
}
