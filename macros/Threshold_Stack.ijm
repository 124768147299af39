// AquaTrack: make a mask of the open stack, with white animals on black.
//
// From a macro:  runMacro("AquaTrack/Threshold_Stack.ijm", "animals=dark method=Otsu");
//   animals       dark, bright, or auto for whichever covers less of the picture
//   method        any of ImageJ's; one level is chosen for the whole stack
//   lower, upper  fixed pixel values that count as animal, instead of a method

if (nImages == 0) exit("Threshold Stack: open a stack first.");
if (bitDepth() == 24) exit("Threshold Stack: this stack is in colour. Run Prepare Stack first.");
options = getArgument();
if (options == "") options = ask();

animals = option("animals", "auto");
method = option("method", "Otsu");
fixed = matches(options, "(.* )?(lower|upper)=[^ ].*");
lower = parseFloat(option("lower", "-1e30"));
upper = parseFloat(option("upper", "1e30"));
if (!matches(animals, "auto|dark|bright")) exit("Threshold Stack: animals must be auto, dark or bright.");
if (!(lower <= upper)) exit("Threshold Stack: lower and upper must be numbers, lower first.");
methods = String.join(getList("threshold.methods"));
if (indexOf(", " + methods + ", ", ", " + method + ", ") < 0)
    exit("Threshold Stack: there is no method " + method + ". Use one of " + methods + ".");

wasBatch = is("Batch Mode");
if (!wasBatch) setBatchMode(true);
saveSettings();
setOption("BlackBackground", true);
original = getImageID();
title = File.getNameWithoutExtension(getTitle());
selected = selectionType() >= 0;
if (selected) run("Select None");
folder = getInfo("image.directory");
run("Duplicate...", "duplicate");
if (folder != "") Property.set("AquaTrackFolder", folder);
mask = getImageID();
rename(replace(title, " prepared$", "") + " mask");
if (selected) {
    selectImage(original);
    run("Restore Selection");
    selectImage(mask);
}

if (fixed && bitDepth() == 32) {
    setThreshold(lower, upper);
} else if (fixed) {
    setThreshold(maxOf(lower, 0), minOf(upper, pow(2, bitDepth()) - 1));
} else {
    setAutoThreshold(method + " dark stack");  // "dark" is ImageJ's word for the background
    if (animals == "dark" || (animals == "auto" && getValue("%Area") > 50)) setAutoThreshold(method + " stack");
}
run("Convert to Mask", "background=Dark black");
if (is("Inverting LUT")) run("Invert LUT");
setSlice(1);
setThreshold(255, 255);

restoreSettings();
if (!wasBatch) setBatchMode("exit and display");
return options;

function option(key, otherwise) {
    return "" + call("ij.Macro.getValue", options + " ", key, otherwise);
}

function ask() {
    Dialog.create("Threshold Stack");
    Dialog.addChoice("Animals are", newArray("auto", "dark", "bright"));
    Dialog.addChoice("Method", getList("threshold.methods"), "Otsu");
    Dialog.addMessage("Or fixed pixel values that count as animal:");
    Dialog.addString("From", "");
    Dialog.addString("To", "");
    Dialog.show();
    text = "animals=" + Dialog.getChoice() + " method=" + Dialog.getChoice();
    from = Dialog.getString();
    to = Dialog.getString();
    if (from != "") text += " lower=" + from;
    if (to != "") text += " upper=" + to;
    return text;
}
