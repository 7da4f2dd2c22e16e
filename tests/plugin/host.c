/* Loads the plugin, and then ends in the way that its second argument names. */

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void *__libc_malloc(size_t size);

static __thread volatile int is_broken, is_inside;
static int *volatile nowhere;

/* The dynamic loader calls this too. A real allocator that was entered twice would wait for ever
   for its own lock; this one says so. */
void *malloc(size_t size) {
    static const char again[] = "malloc was entered twice\n";
    if (is_inside) _exit(write(2, again, sizeof again - 1) > 0);
    if (is_broken) {
        is_inside = 1;
        *nowhere = 1;
    }
    return __libc_malloc(size);
}

static void *plugin;

static void *crash_in_malloc(void *unused) {
    is_broken = 1;
    return malloc(1);
}

static void *overflow(void *unused) {
    ((void (*)(void))dlsym(plugin, "plugin_overflow"))();
    return NULL;
}

int main(int count, char **arguments) {
    plugin = dlopen(arguments[1], RTLD_NOW);
    if (!plugin) {
        fprintf(stderr, "%s\n", dlerror());
        return 2;
    }
    ((void (*)(void))dlsym(plugin, "plugin_start"))();

    if (!strcmp(arguments[2], "overflow-on-main")) overflow(NULL);
    pthread_t thread;
    pthread_create(&thread, NULL, strcmp(arguments[2], "overflow") ? crash_in_malloc : overflow, NULL);
    return pthread_join(thread, NULL);
}
