# PG_CONFIG names a PostgreSQL, or PG its major version; DESTDIR is put before installed paths.

# Paths reach the recipes through the environment, because make splits them at spaces.
export UDDSKETCH_MAKEFILE := $(MAKEFILE_LIST)
export PG_CONFIG DESTDIR
# The make of macOS starts that list with a space.
top := "$$(dirname "$$(printf %s "$$UDDSKETCH_MAKEFILE" | sed 's/^ //')")"
majors = $$(sed -nE 's/^pg([0-9]+) = .*/\1/p' $(top)/Cargo.toml)

# A recipe that starts with this has the server's pg_config in $$pg.
find_pg = @pg=$$($(top)/scripts/provision/find-postgres $(PG))

.PHONY: all install install-sql uninstall package wheel demo psql test test-all test-scripts \
	test-pgrx test-client test-pip test-32-bit test-arm64 test-fresh lint bench bench-pages bench-python \
	accuracy fuzz stress valgrind clean
.NOTPARALLEL:

all:
	$(find_pg) && $(top)/scripts/build/extension "$$pg" >/dev/null

install:
	$(find_pg) && $(top)/scripts/build/install "$$pg" "$$DESTDIR" && printf 'Installed for %s.\n' "$$pg"

install-sql:
	$(find_pg) && $(top)/scripts/build/install "$$pg" "$$DESTDIR" --sql && printf 'Installed for %s.\n' "$$pg"

uninstall:
	$(find_pg) && lib=$$DESTDIR$$("$$pg" --pkglibdir) && rm -fv "$$lib"/uddsketch.so "$$lib"/uddsketch.dylib \
		"$$lib"/plugins/uddsketch.so "$$lib"/plugins/uddsketch.dylib \
		"$$DESTDIR$$("$$pg" --sharedir)"/extension/uddsketch[._-]*

package:
	$(find_pg) && $(top)/scripts/build/package "$$pg"

wheel:
	@$(top)/scripts/build/wheel $(ARGS)

demo:
	$(find_pg) && $(top)/scripts/server/demo "$$pg"

psql:
	$(find_pg) && $(top)/scripts/server/demo "$$pg" --prompt

test:
	$(find_pg) && $(top)/scripts/check/test "$$pg" $(ARGS)

test-all:
	@for major in $(majors); do $(MAKE) -f "$$UDDSKETCH_MAKEFILE" test PG=$$major || exit; done

test-pgrx:
	$(find_pg) && $(top)/scripts/check/pgrx "$$pg" $(ARGS)

test-scripts:
	@$(top)/tests/install/scripts $(PG)

test-client:
	@$(top)/tests/install/client

test-pip:
	$(find_pg) && UDDSKETCH_PROFILE=$${UDDSKETCH_PROFILE:-checked} \
		$(top)/scripts/server/with-server "$$pg" $(top)/tests/install/pip

test-32-bit:
	@$(top)/scripts/check/32-bit $(ARGS)

test-arm64:
	@$(top)/scripts/check/arm64 $(ARGS)

test-fresh:
	@$(top)/tests/install/fresh $(ARGS)

lint:
	$(find_pg) && $(top)/scripts/check/lint "$$pg"

bench:
	$(find_pg) && $(top)/scripts/check/bench speed "$$pg" $(ARGS)

bench-pages:
	@$(top)/scripts/check/bench pages

bench-python:
	@$(top)/scripts/check/python bench $(top)/python/bench/speed.py

accuracy:
	$(find_pg) && $(top)/scripts/check/bench accuracy "$$pg" $(ARGS)

fuzz:
	@$(top)/scripts/check/fuzz $(ARGS)

stress:
	$(find_pg) && UDDSKETCH_STRESS_SECONDS=$${UDDSKETCH_STRESS_SECONDS:-1200} \
		$(top)/scripts/check/test "$$pg" index::stress::readers_agree --nocapture

valgrind:
	$(find_pg) && UDDSKETCH_PROFILE=$${UDDSKETCH_PROFILE:-checked} \
		$(top)/scripts/server/with-server "$$pg" $(top)/scripts/check/valgrind $(ARGS)

clean:
	@cargo clean --manifest-path $(top)/Cargo.toml
