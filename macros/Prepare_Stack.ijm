// AquaTrack: make an 8-bit copy of the open stack in which the animals stand out.
//
// From a macro:  runMacro("AquaTrack/Prepare_Stack.ijm", "animals=dark background=empty deflicker");
//   animals     dark or bright
//   brightness  grey levels to add        contrast  factor about mid-grey     gamma  1 leaves it
//   blur        radius of a mean filter   deflicker give every frame the first one's mean
//   background  none; empty (each pixel at its clearest); median (each pixel's usual value);
//               rolling (a rolling ball of the given radius, for animals that never move)
//   outside     clear everything outside the selection

if (nImages == 0) exit("Prepare Stack: open a stack first.");
options = getArgument();
if (options == "") options = ask();

animals = option("animals", "dark");
background = option("background", "empty");
if (animals != "dark" && animals != "bright") exit("Prepare Stack: animals must be dark or bright.");
if (!matches(background, "none|empty|median|rolling"))
    exit("Prepare Stack: background must be none, empty, median or rolling.");
brightness = number("brightness", "0");
contrast = number("contrast", "1");
gamma = number("gamma", "1");
blur = number("blur", "0");
radius = number("radius", "50");
clearOutside = isSet("outside");
if (clearOutside && !is("area")) exit("Prepare Stack: draw an area to keep first.");
getDimensions(width, height, channels, slices, frames);
if (channels > 1 || (slices > 1 && frames > 1))
    exit("Prepare Stack: this is a hyperstack. Duplicate one channel and slice first.");
if (nSlices < 2) exit("Prepare Stack: this is a single picture, not a stack.");

wasBatch = is("Batch Mode");
if (!wasBatch) setBatchMode(true);
saveSettings();
original = getImageID();
title = File.getNameWithoutExtension(getTitle());
selected = selectionType() >= 0;
if (selected) run("Select None");
folder = getInfo("image.directory");
run("Duplicate...", "duplicate");
if (folder != "") Property.set("AquaTrackFolder", folder);
copy = getImageID();
rename(title + " prepared");
if (selected) {
    selectImage(original);
    run("Restore Selection");
    selectImage(copy);
}

toEightBits();
if (isSet("deflicker")) deflicker();
if (contrast != 1 || brightness != 0)
    run("Macro...", "code=[v=(v-128)*" + d2s(contrast, 6) + "+128+" + d2s(brightness, 6) + "] stack");
if (gamma != 1) run("Gamma...", "value=" + gamma + " stack");
if (blur > 0) run("Mean...", "radius=" + blur + " stack");
if (background != "none") removeBackground();
if (clearOutside) clearAround();

setSlice(1);
restoreSettings();
if (!wasBatch) setBatchMode("exit and display");
return options;

function toEightBits() {
    setOption("ScaleConversions", true);
    if (bitDepth() == 24) run("Conversions...", "scale weighted");
    if (bitDepth() == 16 || bitDepth() == 32) {
        Stack.getStatistics(count, mean, low, high);
        setMinAndMax(low, high);
    }
    run("8-bit");
    resetThreshold();
    if (is("Inverting LUT")) {  // from here on, what looks dark has low values
        run("Invert LUT");
        run("Invert", "stack");
    }
}

function deflicker() {
    setSlice(1);
    getRawStatistics(count, first);
    for (i = 2; i <= nSlices; i++) {
        setSlice(i);
        getRawStatistics(count, mean);
        if (mean > 0) run("Multiply...", "value=" + d2s(first / mean, 6) + " slice");
    }
}

// Dark animals end up dark on white, and bright ones bright on black.
function removeBackground() {
    if (animals == "dark") run("Invert", "stack");
    if (background == "rolling") {
        run("Subtract Background...", "rolling=" + radius + " stack");
    } else {
        projection = "Median";
        if (background == "empty") projection = "Min Intensity";
        run("Duplicate...", "duplicate");
        sample = getImageID();
        if (nSlices > 60) run("Reduce...", "reduction=" + floor(nSlices / 30));
        run("Z Project...", "projection=[" + projection + "]");
        scene = getImageID();
        imageCalculator("Subtract stack", copy, scene);
        selectImage(scene);
        close();
        selectImage(sample);
        close();
        selectImage(copy);
    }
    if (animals == "dark") run("Invert", "stack");
}

function clearAround() {
    run("Restore Selection");
    run("Make Inverse");
    if (selectionType() >= 0) run("Set...", "value=" + 255 * (animals == "dark") + " stack");
    run("Select None");
}

function option(key, otherwise) {
    return "" + call("ij.Macro.getValue", options + " ", key, otherwise);
}

function number(key, otherwise) {
    value = parseFloat(option(key, otherwise));
    if (isNaN(value)) exit("Prepare Stack: " + key + " must be a number.");
    return value;
}

function isSet(key) {
    return matches(options, "(.* )?" + key + "( .*)?");
}

function ask() {
    Dialog.create("Prepare Stack");
    Dialog.addChoice("Animals are", newArray("dark", "bright"));
    Dialog.addChoice("Remove background", newArray("empty", "median", "rolling", "none"));
    Dialog.addNumber("Rolling ball radius", 50, 0, 5, "px");
    Dialog.addNumber("Brightness", 0, 0, 5, "grey levels to add");
    Dialog.addNumber("Contrast", 1, 2, 5, "times");
    Dialog.addNumber("Gamma", 1, 2, 5, "");
    Dialog.addNumber("Blur", 0, 0, 5, "px");
    Dialog.addCheckbox("Even out flicker", true);
    Dialog.addCheckbox("Clear outside the selection", is("area"));
    Dialog.addMessage("empty: each pixel at its clearest.  median: its usual value.\nrolling: for animals that never move.");
    Dialog.show();
    text = "animals=" + Dialog.getChoice() + " background=" + Dialog.getChoice();
    text += " radius=" + Dialog.getNumber() + " brightness=" + Dialog.getNumber();
    text += " contrast=" + Dialog.getNumber() + " gamma=" + Dialog.getNumber() + " blur=" + Dialog.getNumber();
    if (Dialog.getCheckbox()) text += " deflicker";
    if (Dialog.getCheckbox()) text += " outside";
    return text;
}
