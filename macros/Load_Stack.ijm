// AquaTrack: open a TIFF stack, an AVI or a folder of numbered pictures.
// A recording too large for memory opens as a virtual stack.
//
// From a macro:  runMacro("AquaTrack/Load_Stack.ijm", path);

path = getArgument();
if (path == "") {
    Dialog.create("Load Stack");
    Dialog.addFile("Recording", "");
    Dialog.addMessage("For a folder of numbered pictures, choose any one of them.");
    Dialog.show();
    path = Dialog.getString();
}
if (!File.exists(path))
    exit(path + ": there is no such file or folder.");

before = nImages;
source = path;
room = parseFloat(IJ.maxMemory()) / 8;  // preparing and thresholding each make a copy
lower = toLowerCase(path);
if (File.isDirectory(path)) {
    openFolder(path);
} else if (endsWith(lower, ".avi")) {
    open(path);  // as a virtual stack, and with no dialog
    loadIfSmall();
} else if (matches(lower, ".*\\.tiff?") && File.length(path) > room) {
    open(path, "virtual");
} else if (matches(lower, ".*\\.(tiff?|zip|gif|png|jpe?g|bmp|pgm)")) {
    open(path);
    if (nImages > before && nSlices == 1 && matches(File.getName(path), ".*[0-9].*")) {
        close();
        source = File.getParent(path);
        openFolder(source);
    }
}
if (nImages == before)
    exit(path + ": ImageJ cannot open this. Plugins > AquaTrack > Open Video can.");
Property.set("AquaTrackFolder", File.getParent(path));  // where results go unless told otherwise
Property.set("AquaTrackFile", source);  // which is tracked in its place, while it is unchanged
return path;

function openFolder(folder) {
    File.openSequence(folder, "virtual filter=(.*[0-9].*\\.(?i:tiff?|png|jpe?g|bmp|pgm))");
    loadIfSmall();
}

function loadIfSmall() {
    if (nImages == before) return;
    if (getWidth() * getHeight() * nSlices * 4 > room) return;
    title = getTitle();
    onDisk = getImageID();
    run("Duplicate...", "duplicate");
    inMemory = getImageID();
    selectImage(onDisk);
    close();
    selectImage(inMemory);
    rename(title);
    setOption("Changes", false);
}
