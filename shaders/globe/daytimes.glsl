// With the sun set by date, each place has the colours of its own time of day.
struct Daytime {
    vec3 direct;
    float rise;  // the sine of the sun's elevation; they are in its order
    vec3 ambient;
    vec3 overhead;
    vec3 level;
    vec3 sunward;
};

layout(std140, binding = 15) uniform Daytimes { Daytime daytimes[6]; };

Daytime daytime_at(float rise) {
    Daytime now = daytimes[0];
    for (int n = 1; n < daytimes.length(); ++n) {
        Daytime next = daytimes[n];
        float share = clamp((rise - daytimes[n - 1].rise) / (next.rise - daytimes[n - 1].rise), 0.0, 1.0);
        now.direct = mix(now.direct, next.direct, share), now.ambient = mix(now.ambient, next.ambient, share);
        now.overhead = mix(now.overhead, next.overhead, share), now.level = mix(now.level, next.level, share);
        now.sunward = mix(now.sunward, next.sunward, share);
    }
    return now;
}

Daytime daytime;

#define sunlight daytime.direct
#define skylight daytime.ambient
#define zenith daytime.overhead
#define horizon daytime.level
#define glow daytime.sunward
#define backdrop (0.15 * daytime.level)
