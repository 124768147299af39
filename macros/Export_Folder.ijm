// AquaTrack: load, prepare, threshold and export every TIFF stack, AVI and folder of pictures
// in a folder. It needs no Python.
//
// From a macro:  runMacro("AquaTrack/Export_Folder.ijm", "input=[...] output=[...] fps=15");
//   prepare, threshold, export   each step's own options, in brackets
// A recording that cannot be opened stops the batch; those before it are already written.

options = getArgument();
if (options == "") options = ask();
input = option("input", "");
output = option("output", "");
if (!File.isDirectory(input)) exit("Export Folder: '" + input + "' is not a folder.");
if (output == "") exit("Export Folder: give an output folder.");
steps = getDirectory("macros") + "AquaTrack/";

wasBatch = is("Batch Mode");
if (!wasBatch) setBatchMode(true);
names = Array.sort(getFileList(input));
exported = 0;
for (i = 0; i < names.length; i++) {
    path = input + "/" + names[i];
    if (isRecording(path)) {
        showProgress(i, names.length);
        exportOne(path);
        exported++;
    }
}
if (!wasBatch) setBatchMode(false);
print("AquaTrack: exported " + exported + " recordings to " + output);
return options;

function exportOne(path) {
    step("Load_Stack.ijm", path);
    stack = getImageID();
    step("Prepare_Stack.ijm", option("prepare", "animals=dark deflicker"));
    prepared = getImageID();
    selectImage(stack);
    close();
    selectImage(prepared);
    step("Threshold_Stack.ijm", option("threshold", "method=Otsu"));
    name = File.getName(path);
    if (!File.isDirectory(path)) name = File.getNameWithoutExtension(path);
    run("Export Coordinates", option("export", "smoothing") + " fps=[" + option("fps", "") + "]"
        + " output=[" + output + "] name=[" + name + "]");
    close();
    selectImage(prepared);
    close();
}

function step(file, argument) {
    if (runMacro(steps + file, argument) == "[aborted]") exit("Export Folder stopped at " + path);
}

function isRecording(path) {
    if (!File.isDirectory(path)) return matches(toLowerCase(path), ".*\\.(tiff?|avi)");
    inner = getFileList(path);
    pictures = 0;
    for (k = 0; k < inner.length; k++)
        pictures += matches(toLowerCase(inner[k]), ".*[0-9].*\\.(tiff?|png|jpe?g|bmp|pgm)");
    return pictures > 1;
}

function option(key, otherwise) {
    return "" + call("ij.Macro.getValue", options + " ", key, otherwise);
}

function ask() {
    Dialog.create("Export Folder");
    Dialog.addDirectory("Recordings", "");
    Dialog.addDirectory("Save to", "");
    Dialog.addString("Frames per second", "");
    Dialog.addString("Prepare", "animals=dark background=empty deflicker", 40);
    Dialog.addString("Threshold", "method=Otsu", 40);
    Dialog.addString("Export", "smoothing", 40);
    Dialog.show();
    keys = newArray("input", "output", "fps", "prepare", "threshold", "export");
    text = "";
    for (k = 0; k < keys.length; k++) text += keys[k] + "=[" + Dialog.getString() + "] ";
    return text;
}
