// What a lab's own macro might be: it takes the background out of the open stack, and leaves a threshold on it.
run("8-bit");
stack = getImageID();
run("Z Project...", "projection=Median");
imageCalculator("Difference stack", stack, getImageID());
selectImage(stack);
setThreshold(35, 255);
