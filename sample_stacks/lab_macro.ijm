// What a lab's own macro might be: it prepares the open stack, and leaves a threshold on it.
run("8-bit");
run("Subtract Background...", "rolling=20 light stack");
setAutoThreshold("Otsu stack");
