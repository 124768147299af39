// Six dimmable lamps for `aquatrack record`, on an Arduino Nano or Uno. docs/record-trials.md has the commands.
// A pin can drive only a small LED. Switch anything larger through a MOSFET or an LED driver.

const byte PINS[] = {3, 5, 6, 9, 10, 11};
const int LAMPS = sizeof(PINS);
const unsigned long PATIENCE_MS = 5000;  // of silence from the computer, after which the lamps go off

char line[24];
byte length = 0;
unsigned long lastHeard = 0;
bool timedOut = false;

void allOff() {
  for (int lamp = 0; lamp < LAMPS; lamp++) analogWrite(PINS[lamp], 0);
}

void obey() {
  int lamp, level;
  char extra;
  if (strcmp(line, "HELLO") == 0 || strcmp(line, "OFF") == 0) {
    allOff();
    timedOut = false;
  } else if (timedOut) {  // the computer must learn that its lamps went off
    Serial.println("ERR TIMEOUT");
    return;
  } else if (sscanf(line, "SET %3d %3d%c", &lamp, &level, &extra) == 2 &&
             lamp >= 1 && lamp <= LAMPS && level >= 0 && level <= 255) {
    analogWrite(PINS[lamp - 1], level);
  } else if (strcmp(line, "PING") != 0) {
    Serial.println("ERR COMMAND");
    return;
  }
  lastHeard = millis();
  Serial.print("OK ");
  Serial.println(line);
}

void setup() {
  allOff();
  timedOut = true;  // so a board that restarts in mid-trial is noticed too
  Serial.begin(115200);
}

void loop() {
  while (Serial.available() > 0) {
    char letter = Serial.read();
    if (letter == '\n') {
      line[length] = '\0';
      obey();
      length = 0;
    } else if (letter != '\r' && length < sizeof(line) - 1) {
      line[length++] = letter;
    }
  }
  if (!timedOut && millis() - lastHeard > PATIENCE_MS) {
    allOff();
    timedOut = true;
  }
}
