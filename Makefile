# PG_CONFIG names a PostgreSQL, or PG its major version; DESTDIR is put before installed paths.

# Paths reach the recipes through the environment, because make splits them at spaces.
export UDDSKETCH_MAKEFILE := $(MAKEFILE_LIST)
export PG_CONFIG DESTDIR
top := "$$(dirname "$$UDDSKETCH_MAKEFILE")"
scripts := $(top)/scripts
majors := 14 15 16 17 18

# A recipe that starts with this has the server's pg_config in $$pg.
find_pg = @pg=$$($(scripts)/find-postgres $(PG))

.PHONY: all install install-sql uninstall package demo psql test test-all test-scripts \
	test-client test-fresh lint bench accuracy fuzz valgrind clean
.NOTPARALLEL:

all:
	$(find_pg) && $(scripts)/build "$$pg" >/dev/null

install:
	$(find_pg) && $(scripts)/install "$$pg" "$$DESTDIR" && printf 'Installed for %s.\n' "$$pg"

install-sql:
	$(find_pg) && $(scripts)/install "$$pg" "$$DESTDIR" --sql && printf 'Installed for %s.\n' "$$pg"

uninstall:
	$(find_pg) && rm -fv "$$DESTDIR$$("$$pg" --pkglibdir)"/uddsketch.so \
		"$$DESTDIR$$("$$pg" --sharedir)"/extension/uddsketch[._-]*

package:
	$(find_pg) && $(scripts)/package "$$pg"

demo:
	$(find_pg) && $(scripts)/demo "$$pg"

psql:
	$(find_pg) && $(scripts)/demo "$$pg" --prompt

test:
	$(find_pg) && $(scripts)/test "$$pg"

test-all:
	@for major in $(majors); do $(MAKE) -f "$$UDDSKETCH_MAKEFILE" test PG=$$major || exit; done

test-scripts:
	@$(scripts)/test-scripts $(PG)

test-client:
	@$(scripts)/test-client

test-fresh:
	@$(scripts)/test-fresh $(ARGS)

lint:
	$(find_pg) && $(scripts)/lint "$$pg"

bench:
	$(find_pg) && $(scripts)/bench "$$pg" speed $(ARGS)

accuracy:
	$(find_pg) && $(scripts)/bench "$$pg" accuracy $(ARGS)

fuzz:
	@$(scripts)/fuzz $(ARGS)

valgrind:
	$(find_pg) && UDDSKETCH_PROFILE=$${UDDSKETCH_PROFILE:-checked} \
		$(scripts)/with-server "$$pg" $(scripts)/valgrind

clean:
	@$(scripts)/clean
