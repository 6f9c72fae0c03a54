# PG_CONFIG names a PostgreSQL, or PG its major version; DESTDIR is put before installed paths.

top := $(dir $(abspath $(lastword $(MAKEFILE_LIST))))
majors := 14 15 16 17 18

# Each recipe starts with this, and then has the server's pg_config in $$pg.
find_pg = @cd '$(top)' && pg=$$(PG_CONFIG='$(PG_CONFIG)' scripts/find-postgres $(PG))
destdir = $(if $(DESTDIR),$(abspath $(DESTDIR)))
psql := psql --no-psqlrc --quiet --set ON_ERROR_STOP=1

.PHONY: all install uninstall package demo psql test test-all lint bench accuracy fuzz valgrind clean
.NOTPARALLEL:

all:
	$(find_pg) && scripts/build "$$pg" >/dev/null

install:
	$(find_pg) && scripts/install "$$pg" '$(destdir)' && echo "Installed for $$pg."

uninstall:
	$(find_pg) && rm -fv '$(destdir)'"$$($$pg --pkglibdir)"/uddsketch.so \
		'$(destdir)'"$$($$pg --sharedir)"/extension/uddsketch[._-]*

package:
	$(find_pg) && scripts/package "$$pg"

demo:
	$(find_pg) && scripts/with-server "$$pg" $(psql) -f demo/load.sql -f demo/tour.sql

psql:
	$(find_pg) && scripts/with-server "$$pg" sh -c '$(psql) -f demo/load.sql -f demo/tour.sql && psql'

test:
	$(find_pg) && scripts/test "$$pg"

test-all:
	@for major in $(majors); do $(MAKE) -C '$(top)' test PG=$$major || exit; done

lint:
	$(find_pg) && scripts/lint "$$pg"

bench:
	$(find_pg) && scripts/bench "$$pg" speed $(ARGS)

accuracy:
	$(find_pg) && scripts/bench "$$pg" accuracy $(ARGS)

fuzz:
	@'$(top)'scripts/fuzz $(ARGS)

valgrind:
	$(find_pg) && scripts/with-server "$$pg" scripts/valgrind

clean:
	cd '$(top)' && cargo clean
