# The checks of $(LINT_FILES), with FFmpeg's flags. Run in FFmpeg's build by lint.sh.
# A file that passes leaves a mark in lint/, and is checked again when it or a header changes.

LINT_RULES := $(lastword $(MAKEFILE_LIST))

include Makefile

# Templates are checked where they are included.
LINT_C       = $(filter-out %_template.c,$(filter %.c,$(LINT_FILES)))
LINT_ASM     = $(if $(HAVE_X86ASM),$(filter $(X86ASM_SOURCES),$(LINT_FILES)))
LINT_LIBMVD  = $(filter libmvd/% libmvdutil/%,$(LINT_C))
LINT_HEADERS = $(filter $(INSTHEADERS),$(LINT_FILES))

X86ASM_SOURCES = $(patsubst %.o,%.asm,$(wildcard lib*/x86/*.o))

LINT_MARKS = $(LINT_C:%=lint/%.o) $(LINT_C:%=lint/%.cppcheck) $(LINT_ASM:%=lint/%.o) $(LINT_HEADERS:%=lint/%.alone) \
             $(LINT_LIBMVD:%=lint/%.state)

# readdir_r(), which it would recommend, is deprecated; and it misreads LOCAL_ALIGNED().
CPPCHECK_FLAGS = --quiet --error-exitcode=1 --inline-suppr --std=c11 --library=posix --template=gcc \
                 --enable=warning,performance,portability \
                 --suppress=readdirCalled --suppress='AssignmentAddressToInteger:*/checkasm/*'

lint: $(LINT_MARKS)

$(LINT_MARKS): $(LINT_RULES) | $(sort $(dir $(LINT_MARKS)))

lint/%/:
	$(Q)mkdir -p $@

lint/libav%: CPPFLAGS += -DHAVE_AV_CONFIG_H
lint/%.c.o:   CFLAGS      += -Werror
lint/%.asm.o: X86ASMFLAGS += -Werror

$(LINT_C:%=lint/%.o): lint/%.o: %
	$(COMPILE_C)

$(LINT_ASM:%=lint/%.o): lint/%.o: %
	$(COMPILE_X86ASM)

# Findings in FFmpeg's own headers are not ours to mend.
$(LINT_C:%=lint/%.cppcheck): TAG = CHECK
$(LINT_C:%=lint/%.cppcheck): lint/%.cppcheck: lint/%.o | lint/upstream.txt
	$(M)cppcheck $(CPPCHECK_FLAGS) --suppressions-list=lint/upstream.txt $(filter -I% -D%,$(CPPFLAGS)) $(SRC_LINK)/$*
	$(Q)touch $@

lint/upstream.txt:
	$(Q)mkdir -p $(@D)
	$(Q)find $(SRC_LINK)/ -type f -name '*.h' | sed 's/^/*:/' >$@

# As a user's program includes them: without FFmpeg's flags.
$(LINT_HEADERS:%=lint/%.alone): lint/%.alone: %
	$(Q)echo 'int main(void) { return 0; }' >$@.c
	$(CC) -std=c99 -pedantic -Wall -Wextra -Werror -I. -I$(SRC_LINK) -fsyntax-only -include $< $@.c
	$(Q)touch $@

# libmvd has no global state: no object of it has a symbol that can be written.
$(LINT_LIBMVD:%=lint/%.state): lint/%.state: lint/%.o
	$(Q)! objdump -t $< | grep -E '[[:space:]]\.t?(bss|data|data\.rel|data\.rel\.local)[[:space:]]+0*[1-9a-f]' | \
	    sed 's|.*[[:space:]]|$*: global state in |' | grep .
	$(Q)touch $@

list-public:
	@echo $(INSTHEADERS)

-include $(wildcard $(LINT_C:%=lint/%.d) $(LINT_ASM:%=lint/%.d))

.DELETE_ON_ERROR:
.PHONY: lint list-public
