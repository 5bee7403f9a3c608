# The codec as a C library. FLOAT32=1 builds it for a processor without double.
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

.PHONY: all cortex-m4 run-cortex-m4 wasm fuzzers clean FORCE

all: sbbenc sbbdec libsbb.a

sbbenc sbbdec libsbb.a: %: $(BUILD)/%
	rm -f $@ && cp $< $@

$(BUILD)/sbbenc: tools/sbbenc.c tools/wav_reader.c
$(BUILD)/sbbdec: tools/sbbdec.c tools/wav_writer.c
$(BUILD)/sbbenc $(BUILD)/sbbdec: tools/tool.c $(wildcard tools/*.h) $(BUILD)/libsbb.a
	$(COMPILE) $(LDFLAGS) -o $@ $(filter %.c,$^) $(BUILD)/libsbb.a -lm

$(BUILD)/libsbb.a: $(SOURCES:src/%.c=$(BUILD)/%.o)
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/%.o: src/%.c $(filter-out %.c,$(LIBRARY)) $(BUILD)/flags
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

# It changes with the settings, so that objects of two builds never mix.
$(BUILD)/flags: FORCE
	@mkdir -p $(BUILD) && echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

M4 := $(LANGUAGE) -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -ffp-contract=fast -fno-math-errno \
	-ffunction-sections -fdata-sections
# These are built for speed, and the rest for size. The encoders have more, since they are short of time.
M4_FAST := $(foreach name,syntax synthesis pitch trellis analysis,src/frame/frame_$(name).c) \
	src/dsp/mdct.c src/dsp/estimates.c
FAST_float32 := src/frame/frame_geometry.c src/frame/frame_model.c src/stream/nlms.c
FOR_float32 := -DSBB_FLOAT32 -Wdouble-promotion
FOR_decoder := $(FOR_float32) -DSBB_DECODER_ONLY
PORT := ports/cortex-m4
board = -Wl,--defsym=stack_size=$(1),--defsym=ram_size=$(2),--defsym=flash_size=$(3)

# These fit small parts. voice.elf decodes, speaker.elf has a jitter buffer, microphone.elf encodes, and call.elf
# encodes and decodes.
EXAMPLES := $(foreach name,voice speaker microphone call sensor,$(BUILD)/$(name).elf)
$(BUILD)/voice.elf: BOARD := $(FOR_decoder) -DDECODER_BYTES=19500 -DRECEIVED_BYTES=256 $(call board,3328,32000,64000)
$(BUILD)/speaker.elf: BOARD := $(FOR_decoder) -DRECEIVER_BYTES=22800 -DRECEIVED_BYTES=256 $(call board,3328,32000,64000)
$(BUILD)/microphone.elf: BOARD := $(FOR_float32) -DENCODER_BYTES=35800 $(call board,3328,40000,64000)
$(BUILD)/call.elf: BOARD := $(FOR_float32) -DENCODER_BYTES=35800 -DDECODER_BYTES=20000 $(call board,3328,64000,128000)
$(BUILD)/sensor.elf: BOARD := $(FOR_float32) -DSENSOR_BYTES=2400 $(call board,1024,4000,32000)
$(BUILD)/voice.elf: $(PORT)/decode.c $(BUILD)/m4-decoder.o
$(BUILD)/speaker.elf: $(PORT)/receive.c $(BUILD)/m4-decoder.o
$(BUILD)/microphone.elf $(BUILD)/call.elf: $(PORT)/encode.c $(BUILD)/m4-float32.o
$(BUILD)/sensor.elf: $(PORT)/sensor.c $(BUILD)/m4-float32.o

# These two have room for the streams of the tests.
ROOMY := -DDECODER_BYTES=4000000 -DRECEIVED_BYTES=16384 $(call board,8192,4M,1M)
$(BUILD)/roomy-float32.elf: BOARD := $(FOR_float32) $(ROOMY)
$(BUILD)/roomy-double.elf: BOARD := $(ROOMY)
$(BUILD)/roomy-float32.elf: $(PORT)/decode.c $(BUILD)/m4-float32.o
$(BUILD)/roomy-double.elf: $(PORT)/decode.c $(BUILD)/m4-double.o

$(BUILD)/m4-%.o: $(LIBRARY)
	@mkdir -p $(BUILD)
	$(ARM)gcc $(M4) $(FOR_$*) -O2 -fpeel-loops -nostdlib -r -o $@.fast $(M4_FAST) $(FAST_$*)
	$(ARM)gcc $(M4) $(FOR_$*) -Os -fno-inline-functions-called-once -nostdlib -r -o $@ \
		$(filter-out $(M4_FAST) $(FAST_$*),$(SOURCES)) $@.fast

$(BUILD)/%.elf: $(wildcard $(PORT)/board.* $(PORT)/example.*)
	$(ARM)gcc $(M4) $(BOARD) -Os -nostartfiles --specs=nano.specs -Wl,--gc-sections -T $(PORT)/board.ld -o $@ \
		$(filter %.c,$^) $(filter %.o,$^) -lm

cortex-m4: $(EXAMPLES)
	$(ARM)size $^

# For SPEECH, "-" is a synthesised voice.
PACKETS ?= $(PORT)/buzz.packets
SPEECH ?= -
BITRATE ?= 16000
COMPLEXITY ?= 1
run-cortex-m4: cortex-m4
	QEMU=$(QEMU) $(PORT)/run $(BUILD)/voice.elf --packets $(PACKETS) $(BUILD)/samples.f32
	QEMU=$(QEMU) $(PORT)/run $(BUILD)/speaker.elf $(PORT)/buzz.packets $(BUILD)/speaker.raw 60 0 30
	QEMU=$(QEMU) $(PORT)/run $(BUILD)/call.elf $(BUILD)/call.raw $(SPEECH) $(BUILD)/call.packets $(BITRATE) $(COMPLEXITY) 0

# The decoder for WebAssembly, its wrapper and the demo page, in one folder that a web server can serve.
WASM_FILES := $(addprefix $(BUILD)/wasm/,sbb.mjs player.mjs index.html)
wasm: $(BUILD)/wasm/sbb.wasm

$(BUILD)/wasm/sbb.wasm: ports/wasm/exports.c $(LIBRARY) $(WASM_FILES)
	$(CLANG) $(LANGUAGE) --target=wasm32 -O2 -mbulk-memory -ffreestanding -nostdlib -DSBB_DECODER_ONLY \
		-Wl,--no-entry,--strip-all,--import-undefined -o $@ $< src/sbb.c

$(WASM_FILES): $(BUILD)/wasm/%: ports/wasm/%
	@mkdir -p $(@D)
	cp $< $@

FUZZ := -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp \
	-DSBB_RED_ZONES
# The decoder's fuzzers could never guess a CRC. The encoders' need the decoder as strict as it is in use.
$(BUILD)/%-records $(BUILD)/%-packets $(BUILD)/%-receiver: FUZZ += -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION

fuzzers: $(foreach name,records packets receiver encoder sensor,$(BUILD)/fuzz-$(name) $(BUILD)/fuzz32-$(name))

$(BUILD)/fuzz-%: fuzz/%.c $(wildcard fuzz/*.h) $(LIBRARY)
	@mkdir -p $(BUILD)
	$(CLANG) $(LANGUAGE) $(FUZZ) -o $@ $(filter %.c,$^)

$(BUILD)/fuzz32-%: fuzz/%.c $(wildcard fuzz/*.h) $(LIBRARY)
	@mkdir -p $(BUILD)
	$(CLANG) $(LANGUAGE) $(FUZZ) -DSBB_FLOAT32 -o $@ $(filter %.c,$^)

clean:
	rm -rf $(BUILD) sbbenc sbbdec libsbb.a
