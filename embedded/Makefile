# The decoder as a C library. FLOAT32=1 builds it for a processor without double.
CFLAGS ?= -O2
BUILD ?= build
ARM ?= arm-none-eabi-
QEMU ?= qemu-system-arm
CLANG ?= clang

SOURCES := $(wildcard src/*/*.c)
LIBRARY := $(SOURCES) $(wildcard include/*.h src/*/*.h) Makefile
LANGUAGE := -std=c99 -pedantic -Wall -Wextra -Wshadow -Wconversion -Iinclude $(STRICT:1=-Werror)
REAL := $(if $(filter 1,$(FLOAT32)),-DSBB_FLOAT32)
COMPILE := $(CC) $(LANGUAGE) $(REAL) $(CPPFLAGS) $(CFLAGS)

.PHONY: all cortex-m4 run-cortex-m4 fuzzers clean FORCE

all: sbbdec libsbb.a

sbbdec libsbb.a: %: $(BUILD)/%
	rm -f $@ && cp $< $@

$(BUILD)/sbbdec: $(SOURCES:src/%.c=$(BUILD)/%.o) $(wildcard tools/*)
	$(COMPILE) $(LDFLAGS) -o $@ $(filter %.c %.o,$^) -lm

$(BUILD)/libsbb.a: $(SOURCES:src/%.c=$(BUILD)/%.o)
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/%.o: src/%.c $(filter-out %.c,$(LIBRARY)) $(BUILD)/flags
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

# It changes with the settings, so that objects of two builds never mix.
$(BUILD)/flags: FORCE
	@mkdir -p $(BUILD) && echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

# voice.elf fits a small part. The other two have room for the streams of the tests.
M4 := $(LANGUAGE) -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -ffp-contract=fast -fno-math-errno \
	-ffunction-sections -fdata-sections
M4_FAST := $(foreach name,geometry model syntax synthesis,src/frame/frame_$(name).c) src/dsp/mdct.c  # the rest is built for size
FOR_float32 := -DSBB_FLOAT32 -Wdouble-promotion
board = -DDECODER_BYTES=$(1) -DRECEIVED_BYTES=$(2) -Wl,--defsym=stack_size=$(3),--defsym=ram_size=$(4),--defsym=flash_size=$(5)

$(BUILD)/voice.elf: BOARD := $(FOR_float32) $(call board,19000,256,3072,32000,64000)
$(BUILD)/roomy-float32.elf: BOARD := $(FOR_float32) $(call board,4000000,16384,4096,4M,1M)
$(BUILD)/roomy-double.elf: BOARD := $(call board,4000000,16384,8192,4M,1M)
$(BUILD)/voice.elf $(BUILD)/roomy-float32.elf: $(BUILD)/m4-float32.o
$(BUILD)/roomy-double.elf: $(BUILD)/m4-double.o

$(BUILD)/m4-%.o: $(LIBRARY)
	@mkdir -p $(BUILD)
	$(ARM)gcc $(M4) $(FOR_$*) -O2 -nostdlib -r -o $@.fast $(M4_FAST)
	$(ARM)gcc $(M4) $(FOR_$*) -Os -nostdlib -r -o $@ $(filter-out $(M4_FAST),$(SOURCES)) $@.fast

$(BUILD)/%.elf: $(wildcard cortex-m4/*.[ch]) cortex-m4/board.ld
	$(ARM)gcc $(M4) $(BOARD) -Os -nostartfiles --specs=nano.specs -Wl,--gc-sections -T cortex-m4/board.ld -o $@ \
		$(filter %.c %.o,$^) -lm

cortex-m4: $(BUILD)/voice.elf
	$(ARM)size $<

PACKETS ?= cortex-m4/buzz.packets
run-cortex-m4: cortex-m4
	QEMU=$(QEMU) cortex-m4/run $(BUILD)/voice.elf --packets $(PACKETS) $(BUILD)/samples.f32

FUZZ := -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp \
	-DSBB_RED_ZONES -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION

fuzzers: $(foreach name,records packets,$(BUILD)/fuzz-$(name) $(BUILD)/fuzz32-$(name))

$(BUILD)/fuzz-%: fuzz/%.c fuzz/harness.h $(LIBRARY)
	@mkdir -p $(BUILD)
	$(CLANG) $(LANGUAGE) $(FUZZ) -o $@ $(filter %.c,$^)

$(BUILD)/fuzz32-%: fuzz/%.c fuzz/harness.h $(LIBRARY)
	@mkdir -p $(BUILD)
	$(CLANG) $(LANGUAGE) $(FUZZ) -DSBB_FLOAT32 -o $@ $(filter %.c,$^)

clean:
	rm -rf $(BUILD) sbbdec libsbb.a
